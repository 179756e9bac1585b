package example;

import com.google.protobuf.util.Durations;
import com.google.protobuf.util.JsonFormat;
import com.google.protobuf.util.Timestamps;
import io.grpc.Grpc;
import io.grpc.InsecureChannelCredentials;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import java.util.concurrent.TimeUnit;
import org.apache.kafka.clients.consumer.KafkaConsumer;
import org.apache.kafka.clients.producer.KafkaProducer;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.serialization.ByteArrayDeserializer;
import org.apache.kafka.common.serialization.ByteArraySerializer;
import org.apache.kafka.common.serialization.StringDeserializer;
import org.apache.kafka.common.serialization.StringSerializer;
import taktline.v1.Event;
import taktline.v1.ExplainOrderRequest;
import taktline.v1.MachineDown;
import taktline.v1.Operation;
import taktline.v1.Problem;
import taktline.v1.ScheduleUpdate;
import taktline.v1.SchedulerServiceGrpc;
import taktline.v1.SolveRequest;

/** Makes a plan live by gRPC, reports a breakdown on Kafka, and reads what it moved. */
public final class Mes {
  public static void main(String[] args) throws Exception {
    if (args.length < 3) {
      System.err.println("Usage: Mes PROBLEM.json GRPC_HOST:PORT KAFKA_HOST:PORT [TOPIC_PREFIX]");
      System.exit(2);
    }
    var problem = Problem.newBuilder();
    JsonFormat.parser().merge(Files.readString(Path.of(args[0])), problem);
    String plant = problem.getPlant().getId(), prefix = args.length > 3 ? args[3] : "taktline";
    Map<String, Object> kafka = Map.of("bootstrap.servers", args[2]);

    var channel = Grpc.newChannelBuilder(args[1], InsecureChannelCredentials.create()).build();
    try (var producer = new KafkaProducer<>(kafka, new StringSerializer(), new ByteArraySerializer());
        var consumer = new KafkaConsumer<>(kafka, new StringDeserializer(), new ByteArrayDeserializer())) {
      var scheduler = SchedulerServiceGrpc.newBlockingStub(channel).withDeadlineAfter(3, TimeUnit.MINUTES);
      var plan = scheduler.solve(
          SolveRequest.newBuilder().setProblem(problem).setTimeLimit(Durations.fromSeconds(1)).setActivate(true).build());
      System.out.printf("Version %d has %d operations.%n", plan.getVersion(), plan.getSchedule().getOperationsCount());

      List<TopicPartition> partitions = consumer.partitionsFor(prefix + ".schedules").stream()
          .map(partition -> new TopicPartition(partition.topic(), partition.partition())).toList();
      consumer.assign(partitions);
      partitions.forEach(consumer::position); // finds the topic's end now, before the event is sent

      Operation first = plan.getSchedule().getOperations(0);
      Event breakdown = breakdownAt(first);
      producer.send(new ProducerRecord<>(prefix + ".machine-status", plant, breakdown.toByteArray())).get();

      ScheduleUpdate update = updateFor(consumer, plant, breakdown.getId());
      System.out.printf("Version %d: %s is down, and %d operations changed.%n",
          update.getVersion(), first.getMachine(), update.getChanges().getChangedOperationsCount());
      var question = ExplainOrderRequest.newBuilder().setPlantId(plant).setOrder(first.getOrder()).build();
      System.out.println(scheduler.explainOrder(question).getExplanation().getText());
    } finally {
      channel.shutdownNow();
    }
  }

  private static Event breakdownAt(Operation operation) {
    var until = Timestamps.add(operation.getStartTime(), Durations.fromHours(4));
    return Event.newBuilder()
        .setId(UUID.randomUUID().toString()) // keep it for any retry, so that the event takes effect once
        .setTime(operation.getStartTime())
        .setMachineDown(MachineDown.newBuilder().setMachine(operation.getMachine()).setExpectedEndTime(until))
        .build();
  }

  /** The update that an event caused. A large one comes in parts, and Kafka can deliver a part again. */
  private static ScheduleUpdate updateFor(KafkaConsumer<String, byte[]> consumer, String plant, String eventId)
      throws Exception {
    var whole = ScheduleUpdate.newBuilder();
    for (long end = System.nanoTime() + Duration.ofMinutes(1).toNanos(); System.nanoTime() < end; ) {
      for (var record : consumer.poll(Duration.ofMillis(200))) {
        if (!plant.equals(record.key())) {
          continue;
        }
        var part = ScheduleUpdate.parseFrom(record.value());
        if (part.getPart() == 1) {
          whole.clear();
        }
        if (part.getPart() == whole.getPart() + 1) {
          whole.mergeFrom(part);
        }
        if (whole.getPart() == whole.getPartCount() && whole.getEventIdsList().contains(eventId)) {
          return whole.build();
        }
      }
    }
    throw new IllegalStateException("No update came in a minute. See the dead letters.");
  }
}
